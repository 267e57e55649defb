// A partitioned file saved with Mesh.PartitionOldStyleMsh2 = 0 keeps the names of its groups.
let m = read_mesh("meshes/partitioned.msh");
assert(m.regions == ["plate"] && m.sides == ["left"], `${m.regions} ${m.sides}`);
