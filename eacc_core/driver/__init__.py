"""The driver's buttons, and the alerts that call for the driver."""
