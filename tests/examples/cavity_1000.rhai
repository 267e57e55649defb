// Botella and Peyret's vortex, and velocities from a second high-accuracy table.
// set: n=6
// set: degree=5
// writes: cavity_1000.vtu
assert_close(centre, [0.5308, 0.5652], #{ abs: 2e-4 });
assert_close(psi.at(centre), -0.1189366, #{ rel: 1e-3 });
assert_close(results.column("Seam").extract(3), [-0.388569, -0.062056, 0.376919, -0.526439], #{ abs: 2e-3 });
