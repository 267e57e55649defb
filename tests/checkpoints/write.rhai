// Made `version_1.seam`. That file stands for those that users keep, so once its version is released it
// is never made again: a new element, cell type or version of the format gets a file of its own.
//
//     seam run tests/checkpoints/write.rhai --out tests/checkpoints
import "../checks/modules/stored" as stored;
write("version_1.seam", stored::fields());
