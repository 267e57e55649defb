// Two unit squares in two partitions. The cuts carry the numbers of the regions, and join no side.
let m = read_mesh("meshes/partitioned_version_2.msh");
assert(m.regions == ["a", "all"] && m.sides == ["left", "mid", "7", "pin"], `${m.regions} ${m.sides}`);
assert_close([dx("a"), dx("all"), ds("left"), ds("mid"), ds("7")].map(|d| integrate(1 * d, m)), [1, 2, 1, 1, 1]);
