// A coarse run to just past the greatest drag, against John's values.
// set: n=3
// set: degree=3
// set: step=0.04
// set: end=4.2
// writes: cylinder_unsteady.vtu
// writes: cylinder_unsteady.csv
assert_close(results.rows[0].Seam, 2.950922, #{ rel: 1e-2 });
assert_close(results.rows[1].Seam, 3.93625, #{ abs: 0.02 });
assert(report.factorisations < report.steps / 5, `${report.factorisations} factorisations`);
