// Radiation converges from the ambient 3 K.
import "std/heat" as heat;
let T = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "T");
T.assign(3);
solve(heat::conduction(T, 50) + heat::radiation(T, "top", 1, 3) == 1361 * test(T) * ds("top"), []);
assert_close(T.at([0.5, 0.5]), (1361 / 5.670374419e-8 + 3^4)^0.25, #{ rel: 1e-6 });
