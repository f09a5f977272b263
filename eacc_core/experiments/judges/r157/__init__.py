"""The critical scenarios of UN Regulation 157, and its careful and competent driver."""
