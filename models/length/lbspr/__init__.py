"""The length-based spawning potential ratio of Hordyk et al. (2015, 2016)."""
