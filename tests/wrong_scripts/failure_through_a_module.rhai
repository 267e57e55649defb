import "modules/helpers" as helpers;
fn first_size() { helpers::mesh_size(0) }
print(first_size());
