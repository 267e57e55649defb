let square = rectangle([0, 0], [1, 1], [2, 2]);
integrate(1 * dS("left"), square);
