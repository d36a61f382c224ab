"""The two-way nonparametric model of Fan, Feng and Niu (2010)."""
