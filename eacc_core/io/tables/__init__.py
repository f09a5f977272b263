"""Works out what a table's columns hold, and checks them."""
