# Keeps up with traffic, and saves the least.
/**:
  ros__parameters:
    controller: eco
    gap:
      max_time: 2.0
