"""TERROR: is the newest value of a series believable, given an automatic ARIMA model?"""
