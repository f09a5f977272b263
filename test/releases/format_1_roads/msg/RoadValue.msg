# A value that holds from this distance until the next one's.

float64 distance
float64 value
