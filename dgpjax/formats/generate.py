"""Random task networks of our own making, written in PSPLIB's single-mode format."""

from dgpjax.formats.scenario import uniforms

GROUP_SIZE = 10
_MOST_LINKS = 3
_DEMANDS = 4
_RULE = "*" * 72


def instance_name(tasks: int, index: int) -> str:
    """Ten to a group, which lend each other bookings."""
    return f"g{tasks}-{index // GROUP_SIZE + 1}_{index % GROUP_SIZE + 1}"


def _successors(tasks: int, seed: int, name: str) -> list[list[int]]:
    """By job number. Each task follows up to three earlier ones, none of which follows from another."""
    draws = uniforms(seed, name, "links", tasks * (2 * _MOST_LINKS + 1)).reshape(tasks, -1).tolist()
    successors: list[list[int]] = [[] for _ in range(tasks + 3)]
    ancestors = [0] * (tasks + 2)  # as bitsets
    reach = max(4, round(2.2 * tasks**0.5))
    for job, (share, *picks) in enumerate(draws, 2):
        wanted = 1 + (share > 0.5) + (share > 0.8) if job > 4 else 0
        open_jobs = [other for other in range(max(2, job - reach), job) if len(successors[other]) < _MOST_LINKS]
        chosen: list[int] = []
        for pick in picks if open_jobs else ():
            other = open_jobs[int(pick * len(open_jobs))]
            is_implied = ancestors[job] >> other & 1 or any(ancestors[other] >> before & 1 for before in chosen)
            if len(chosen) < wanted and not is_implied:
                chosen.append(other)
                ancestors[job] |= ancestors[other] | 1 << other
        for before in chosen or [1]:
            successors[before].append(job)
    return [[], *(following or [tasks + 2] for following in successors[1:-1]), []]


def generated_sm(tasks: int, seed: int, name: str) -> str:
    """Durations are 1 to 10. The resource demands are there for other tools."""
    jobs, successors = range(1, tasks + 3), _successors(tasks, seed, name)
    numbers = 1 + (10 * uniforms(seed, name, "work", tasks * (1 + _DEMANDS))).astype(int).reshape(tasks, -1)
    dummy = [0] * (1 + _DEMANDS)
    work = [dummy, dummy, *numbers.tolist(), dummy]
    start = [0] * (tasks + 3)
    for job in jobs:
        for successor in successors[job]:
            start[successor] = max(start[successor], start[job] + work[job][0])

    def row(*values: int) -> str:
        return "".join(f" {value:5}" for value in values)

    resources = "  ".join(f"R {number + 1}" for number in range(_DEMANDS))
    sections = (
        [f"file with basedata            : {name}, by dgpjax generate", f"initial value random generator: {seed}"],
        [
            "projects                      :  1",
            f"jobs (incl. supersource/sink ):  {tasks + 2}",
            f"horizon                       :  {numbers[:, 0].sum()}",
            "RESOURCES",
            f"  - renewable                 :  {_DEMANDS}   R",
            "  - nonrenewable              :  0   N",
            "  - doubly constrained        :  0   D",
        ],
        [
            "PROJECT INFORMATION:",
            "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
            row(1, tasks, 0, start[-1], 0, start[-1]),
        ],
        [
            "PRECEDENCE RELATIONS:",
            "jobnr.    #modes  #successors   successors",
            *(row(job, 1, len(successors[job]), *successors[job]) for job in jobs),
        ],
        [
            "REQUESTS/DURATIONS:",
            f"jobnr. mode duration  {resources}",
            "-" * 72,
            *(row(job, 1, *work[job]) for job in jobs),
        ],
        ["RESOURCEAVAILABILITIES:", f"  {resources}", row(*[20] * _DEMANDS)],
    )
    return "".join(f"{_RULE}\n" + "\n".join(section) + "\n" for section in sections) + f"{_RULE}\n"
