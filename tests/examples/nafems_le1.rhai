// The NAFEMS target, to 1%.
// writes: nafems_le1.vtu
assert_close(hoop_stress, 92.7, #{ rel: 1e-2 });
