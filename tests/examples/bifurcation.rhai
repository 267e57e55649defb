// Mass is conserved across three interfaces that meet at a point.
// writes: bifurcation.vtu
assert(interfaces(omega).len() == 3 && north > 0.1 && south > 0.1);
assert_close(north + south, 2/3, #{ abs: 1e-10 });
