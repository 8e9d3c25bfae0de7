"""Jobs on other machines, through Dask and Slurm."""
