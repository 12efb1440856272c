"""How long does the shutdown take with each size of crew? The same sweep on processes and on Dask."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from dask.distributed import Client

import nx_burkov as nb

if __name__ == "__main__":
    G = nb.read_project(Path(__file__).with_name("shutdown.csv"))
    crews = [{"fitters": fitters, "welders": 2, "crane": 1} for fitters in (4, 5, 7)]
    solve = partial(nb.min_time_schedule, G)

    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        print("processes:", [round(schedule.makespan, 6) for schedule in processes.map(solve, crews)])

    with Client(n_workers=2, host="127.0.0.1", dashboard_address=None) as dask:
        print("dask:", [round(schedule.makespan, 6) for schedule in dask.gather(dask.map(solve, crews))])
