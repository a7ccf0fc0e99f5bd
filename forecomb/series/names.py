"""What the members are called, where more than one module must know."""

AR = "AR model"
NAIVE = "Seasonal naive"
THETA = "Theta"
KERNEL = "Kernel regression"
ADJUSTED = ", less trend and season"  # ends the name of a member that works on the remainder


def is_nonlinear(name: str) -> bool:
    return name.startswith(KERNEL) or "local" in name.lower()
