"""Reviewing by pauses and transitions: thin views of `engine.review.guidance.flow`."""
