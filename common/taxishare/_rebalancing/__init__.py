"""Who sends idle vehicles where: the built-in policy, and the frame for a user's own."""
