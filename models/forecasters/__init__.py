"""The forecasters: of admissions by regression, and of beds by SEI[H]RD."""
