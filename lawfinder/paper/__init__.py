"""The explicit states and the claims of Klobas and Prosen, J. Phys. A 55, 094003 (2022)."""
