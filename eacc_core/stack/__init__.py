"""What a driving stack needs around the controller. Messages are read by attribute."""
