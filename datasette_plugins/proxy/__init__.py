"""The recording proxy: `relay` passes calls on, and `recorder` stores them from another process."""
