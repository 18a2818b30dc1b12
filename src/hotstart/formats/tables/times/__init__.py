"""From whatever columns hold the time to the order, labels and calendar of the periods."""
