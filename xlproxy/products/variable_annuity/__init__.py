"""Variable annuities (Hörig et al., sections 5 to 7 and appendix A)."""
