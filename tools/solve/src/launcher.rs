//! Whether `mpirun` or `srun` started this process.

/// Where Open MPI, MVAPICH, MPICH and Intel MPI, and `srun` tell the number of ranks. `SLURM_NTASKS` is left
/// out: `sbatch` sets it too, for a script that runs once.
const SIZES: [&str; 4] = ["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// The number of ranks that were started, if it is more than one.
pub fn ranks() -> Option<usize> {
    SIZES.iter().find_map(|name| std::env::var(name).ok()?.parse().ok()).filter(|&ranks| ranks > 1)
}
