"""Real servers and fake trackers that listen on loopback."""
