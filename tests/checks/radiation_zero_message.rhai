// From T = 0 only the first Jacobian is singular, so the advice is to give a first guess.
import "std/heat" as heat;
let T = field(space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "T");
try {
    solve(heat::conduction(T, 50) + heat::radiation(T, "top", 1, 3) == 1361 * test(T) * ds("top"), []);
} catch (e) {
    assert(e.help.contains("assign") || e.help.contains("guess") || e.help.contains("start"), e.help);
}
