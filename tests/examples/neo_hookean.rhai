// The stretch is uniform, so the elements are exact.
// writes: neo_hookean.vtu
assert_close(results.column("force"), results.column("exact force"), #{ rel: 1e-8 });
