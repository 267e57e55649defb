// A refusal names Seam's way.
import "modules/problems" as problems;
let u = field(vector_space(rectangle([0, 0], [1, 1], [1, 1]), lagrange(1)), "u");
problems::refusal(|| u.dx(0), ["grad(u)[0]"]);
problems::refusal(|| u[0].dx(1), ["grad(u)[0]"]);
problems::refusal(|| sin(linspace(0, 1, 5)), [".map("]);
problems::refusal(|| linspace(-1, 1, 3)^2, [".map("]);
problems::refusal(|| pin(dot(u, [1, 1]), [1, 0], 0), ["spring", "dP"]);
write("line.vtu", field(space(interval(0, 1, 2), lagrange(3)), "w"));
problems::refusal(|| read_fields("line.vtu"), ["only in 2D or 3D", "checkpoint"]);
