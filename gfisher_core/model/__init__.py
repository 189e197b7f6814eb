"""The correlation and the statistic: all that a null distribution depends on."""
