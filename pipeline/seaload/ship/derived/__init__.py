"""What is made from RAOs: the motion of a point, sums, groups and the design wave."""
