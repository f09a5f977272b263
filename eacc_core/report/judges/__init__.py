"""The results of `eacc check r157` and `eacc check FILE.xosc`."""
