# The paper's wide window, which saves the most.
/**:
  ros__parameters:
    controller: eco
    gap:
      max_time: 8.0
