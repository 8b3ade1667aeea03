"""What only several assets need: their operator, its solvers, and the faces of their grid."""
