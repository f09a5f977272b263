# A signal's colour, and when it ends.

uint8 UNKNOWN=0
uint8 GREEN=1
uint8 YELLOW=2
uint8 RED=3
uint8 colour

# In seconds after the RoadAhead's stamp. Zero and NaN are unknown.
float64 earliest_end
float64 likely_end
float64 latest_end
