// set: n=20
// The west alone has the error 0.0157 with an independent implementation, and the finer east adds
// a quarter of its 0.0192.
for error in results.column("H1 error") { assert_close(error, sqrt(0.0157^2 + 0.0045^2), #{ rel: 0.05 }); }
let imbalances = results.column("flux imbalance");
for row in [0, 1, 2, 3, 6] { assert(imbalances[row] < 1e-11, `row ${row}`); }
assert(results.column("multipliers").extract(1) == [15, 85, 39, 85, 39, 85 + 39 + 17]);
