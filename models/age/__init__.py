"""Assessments from aged specimens (Wakefield et al. 2020)."""
