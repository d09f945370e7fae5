"""The products, and the company that holds them. Proxy and capital code see only `Company`."""
