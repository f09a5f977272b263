# An everyday gap.
/**:
  ros__parameters:
    controller: eco
    gap:
      max_time: 3.0
