"""Remarks: what `run` can tell of a doubtful value without another solve."""
