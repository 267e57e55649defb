//! A build without MPI, in the environments that launchers make.

use crate::support::{Folder, Outcome, finish};

fn launched(variables: &str) -> Outcome {
    let folder = Folder::new();
    let mut command = folder.command(&["-e", "print(1)"]);
    command.envs(variables.split(' ').map(|pair| pair.split_once('=').unwrap()));
    finish(command, "")
}

#[test]
fn every_copy_refuses_and_says_why() {
    for variables in [
        "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4",
        "SLURM_PROCID=3 SLURM_STEP_NUM_TASKS=4",
        "PALS_RANKID=0 PALS_LOCAL_SIZE=2",
        "PALS_RANKID=1 PALS_LOCAL_SIZE=1",
        "MV2_COMM_WORLD_RANK=0 MV2_COMM_WORLD_SIZE=2",
        "PMI_RANK=1 PMI_SIZE=2",
    ] {
        assert_eq!(
            launched(variables).exits(2).says("built without MPI").says("SEAM_ALONE").stdout,
            ""
        );
        assert_eq!(launched(&format!("{variables} SEAM_ALONE=1")).lines(), ["1"]);
    }
}

#[test]
fn a_single_copy_runs() {
    for variables in [
        "SLURM_PROCID=0 SLURM_NTASKS=4",
        "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1",
        "PALS_RANKID=0 PALS_LOCAL_SIZE=1",
        "OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2",
        "PMI_RANK=1",
    ] {
        assert_eq!(launched(variables).lines(), ["1"], "{variables}");
    }
}

#[test]
#[cfg(unix)]
fn the_child_of_a_rank_speaks_for_itself() {
    let mut rank = std::process::Command::new("sh");
    rank.args(["-c", "\"$0\" -e 1; exit $?", env!("CARGO_BIN_EXE_seam")]);
    rank.envs([("OMPI_COMM_WORLD_RANK", "1"), ("OMPI_COMM_WORLD_SIZE", "2")]);
    finish(rank, "").exits(2).says("`OMPI_COMM_WORLD_RANK` was only inherited");
}
