//! What a launcher's environment variables say about the copies of this process.

/// Open MPI's variable for the rank.
const OPEN_MPI: &str = "OMPI_COMM_WORLD_RANK";

/// The variables for the rank and for the number of copies. A launcher may run inside a later one.
const LAUNCHERS: [(&str, Option<&str>); 6] = [
    (OPEN_MPI, Some("OMPI_COMM_WORLD_SIZE")),
    ("MV2_COMM_WORLD_RANK", Some("MV2_COMM_WORLD_SIZE")),
    ("PMI_RANK", Some("PMI_SIZE")),
    // PALS tells the number of copies on this machine, but not on all.
    ("PALS_RANKID", None),
    ("PMIX_RANK", Some("SLURM_STEP_NUM_TASKS")),
    // A batch script has a rank and `SLURM_NTASKS` too, but runs once and is no step.
    ("SLURM_PROCID", Some("SLURM_STEP_NUM_TASKS")),
];
const LOCAL_SIZES: [&str; 3] = ["OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"];

pub struct Launch {
    /// The variable that gave the rank.
    variable: &'static str,
    pub rank: usize,
    pub size: Option<usize>,
    /// How many copies share this machine, at least.
    pub local_size: usize,
}

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.parse().ok()
}

impl Launch {
    /// `None` for a process that is, or is told to be, the only one of its study.
    pub fn detect() -> Option<Self> {
        if std::env::var_os("SEAM_ALONE").is_some_and(|value| !value.is_empty() && value != "0") {
            return None;
        }
        let (variable, rank, size) = LAUNCHERS.into_iter().find_map(|(rank, size)| match size {
            Some(size) => Some((rank, number(rank)?, Some(number(size)?))),
            None => Some((rank, number(rank)?, None)),
        })?;
        let local_size = LOCAL_SIZES.into_iter().find_map(number).unwrap_or(1).max(1);
        size.is_none_or(|size| size > 1).then_some(Self { variable, rank, size, local_size })
    }

    /// Whether Open MPI started this very process, and not one that passed its variables on.
    pub fn is_by_mpirun(&self) -> bool {
        self.variable == OPEN_MPI && !parent_has(OPEN_MPI)
    }

    /// How to run a process that has the variables, but is not meant to share a study.
    pub fn advice(&self) -> String {
        format!(
            "if each copy has a study of its own, or `{}` was only inherited, set `SEAM_ALONE=1`",
            self.variable
        )
    }
}

/// True also where that cannot be found out.
fn parent_has(variable: &str) -> bool {
    let parent = crate::base::memory::number_after("/proc/self/status", "PPid:");
    let environment = parent.and_then(|id| std::fs::read(format!("/proc/{id}/environ")).ok());
    let prefix = format!("{variable}=");
    environment.is_none_or(|all| {
        all.split(|&byte| byte == 0).any(|entry| entry.starts_with(prefix.as_bytes()))
    })
}
