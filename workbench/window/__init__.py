"""The Qt window. It draws what the engine gives it, and forwards what the reviewer does."""
