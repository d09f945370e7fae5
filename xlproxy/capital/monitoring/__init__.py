"""The solvency ratio between quarter ends, from proxies (Vedani and Ramaharobandro)."""
