// Beam theory, and the balance of the clamps with Poiseuille's shear and pressure.
// writes: elastic_wall.vtu
assert_close(sag, beam, #{ rel: 2e-3 });
assert_close(clamps.reaction, [-4 * viscosity * peak / height * length, mean * length], #{ rel: 1e-6 });
