// A pressure of 2 shortens a bar of stiffness 100 by 0.02, however the wall and the pressure are given.
import "std/elasticity" as el;
// The steel is the unit square in triangles, and the air the square to its right in quadrilaterals.
let mesh = refine(refine(read_mesh("meshes/wall.msh")));
let pieces = domain(#{ steel: rectangle([0, 0], [1, 1], [3, 3]), air: rectangle([1, 0], [2, 1], [4, 4]) });
let walls = [[mesh, "wall"], [partition(mesh, 3), "wall"], [pieces, "steel.right"], [pieces, "air.left"]];
for omega in [mesh, pieces] {
    walls += [[omega, interface(omega, "air", "steel")], [omega, interface(omega, "steel", "air")]];
}
for wall in walls {
    let d = field(vector_space(wall[0], #{ steel: lagrange(2) }), "d");
    let p = field(space(wall[0], #{ air: lagrange(1) }), "p");
    p.assign(2);
    let loads = [el::pressure(d, wall[1], 2), el::pressure(d, wall[1], p)];
    if type_of(wall[1]) == "string" && wall[1] != "air.left" {
        loads.push(el::traction(d, wall[1], -p * normal));
    }
    for load in loads {
        solve(el::stiffness(d, el::plane_stress(100, 0)) == load, [dirichlet(d, "left", [0, 0])]);
        assert_close(d.at([1, 0.5])[0], -0.02);
    }
}

let a = field(space(mesh, #{ steel: lagrange(1) }), "a");
let b = field(space(mesh, #{ air: lagrange(1) }), "b");
a.assign(1 + y);
b.assign(3 + x);
assert_close(integrate(a * normal[0] * ds("wall") + b * normal[0] * ds("wall")), 1.5 - 4);
assert_close([a, b].map(|u| integrate((a + b) * normal(u)[0] * ds("wall"))), [5.5, -5.5]);
// fails: `normal` could point out of either
integrate((a + b) * normal[0] * ds("wall"));
