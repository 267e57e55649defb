// The published drag to 0.5%, and the lift, which is 660 times smaller, to 10%.
// writes: cylinder_3d.vtu
assert_close(force[0], 6.18533, #{ rel: 5e-3 });
assert_close(force[1], 0.009401, #{ rel: 0.1 });
