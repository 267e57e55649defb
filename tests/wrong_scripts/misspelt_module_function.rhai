import "modules/helpers" as helpers;
print(helpers::mesh_sise(4));
