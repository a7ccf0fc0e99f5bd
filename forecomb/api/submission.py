"""Submitting to a hub, for the front ends."""

from forecomb.hubs.submission import checked_hub, save_submission, submission, write_submission

__all__ = ["checked_hub", "save_submission", "submission", "write_submission"]
