"""Bakalis, Kohrangi & Vamvatsikos (2017): intensity measures for liquid storage tanks."""
