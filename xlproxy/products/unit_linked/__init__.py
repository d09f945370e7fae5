"""Unit-linked policies with regular premiums, charges and no guarantee."""
