"""Linear solvers for the implicit steps on several assets."""

import math
from abc import abstractmethod
from collections import deque
from typing import ClassVar

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.inputs.settings import Part, register, setting
from bsadapt.pde import kernels
from bsadapt.pde.space.several_assets.kronecker_operator import (
    KroneckerOperator,
    Solve,
    by_sparse_lu,
)


class Solver(Part):
    """How the linear systems of several assets are solved. One asset always uses banded LU."""

    usual_kind: ClassVar[str] = "kronecker"
    assembles: ClassVar[bool] = True  # a matrix, whose factors fill in

    @abstractmethod
    def prepare(self, operator: KroneckerOperator) -> Solve:
        """A function from (w, b) to the solution of (I − wA)u = b."""

    def tightened(self) -> "Solver":
        """For a pilot, whose high differences would otherwise measure this solver's noise."""
        return self


@register("sparse_lu")
class SparseLU(Solver):
    """SuperLU on the assembled matrix, factored again whenever the step changes."""

    def prepare(self, operator: KroneckerOperator) -> Solve:
        return by_sparse_lu(operator)


class Iterative(Solver):
    tolerance: float = setting("The relative residual to reach.", 1e-12, gt=0, lt=1)
    max_iterations: int = setting("More than this in one solve is an error.", 1000, ge=1, le=10**5)

    def failure(self, residual: float, iterations: int) -> SolveError:
        return SolveError(
            f"the linear solver '{self.kind}' did not converge: the relative residual is "
            f"{residual:.1e} after {iterations} iterations, not {self.tolerance:g}; "
            "take smaller steps, raise solver.max_iterations or use sparse_lu"
        )


@register("gmres_ilu")
class GmresIlu(Iterative):
    """Restarted GMRES with incomplete LU, renewed when the step has changed fourfold."""

    tolerance: float = setting("The relative residual to reach.", 1e-10, gt=0, lt=1)
    restart: int = setting("Iterations between restarts.", 6, ge=1, le=100)

    def prepare(self, operator: KroneckerOperator) -> Solve:
        from scipy.sparse.linalg import LinearOperator, gmres, spilu

        shape, size = operator.shape, math.prod(operator.shape)
        factored_for, preconditioner = math.nan, None

        def count(_residual: float) -> None:
            operator.work.iterations += 1

        def solve(weight: float, right: Array) -> Array:
            nonlocal factored_for, preconditioner
            if not 1 / 4 < weight / factored_for < 4:
                factors = spilu(operator.shifted_matrix(weight), permc_spec="MMD_AT_PLUS_A")
                factored_for, preconditioner = weight, LinearOperator((size, size), factors.solve)
                operator.work.factorizations += 1
            matrix = LinearOperator(
                (size, size),
                lambda u: u - weight * operator.apply(u.reshape(shape)).ravel(),
                dtype=float,
            )
            flat, restart = right.ravel(), min(self.restart, self.max_iterations)
            before = operator.work.iterations
            solution, failed = gmres(
                matrix,
                flat,
                flat.copy(),
                rtol=self.tolerance,
                restart=restart,
                maxiter=self.max_iterations // restart,
                M=preconditioner,
                callback=count,
                callback_type="pr_norm",
            )
            if failed:
                residual = math.dist(matrix @ solution, flat) / math.hypot(*flat)
                raise self.failure(residual, operator.work.iterations - before)
            return solution.reshape(shape)

        return solve


@register("kronecker")
class Kronecker(Iterative):
    """BiCGStab, preconditioned by banded solves along each axis in turn.

    No matrix is assembled, and a new step costs only a banded factorization for each axis.
    """

    assembles: ClassVar[bool] = False

    def tightened(self) -> Solver:
        return self.model_copy(update={"tolerance": min(self.tolerance, 1e-16)})

    def prepare(self, operator: KroneckerOperator) -> Solve:
        bicgstab, sweeps = kernels.several_assets.bicgstab, operator.sweeps
        add = kernels.several_assets.kronecker.add
        layout = np.array(sweeps.strides), np.array(sweeps.sheets)
        preconditioner = bicgstab.Sweeps(sweeps.factors, *layout, sweeps.rooms[0])
        room = np.zeros((bicgstab.VECTORS, sweeps.height, sweeps.width)), np.empty(sweeps.width)
        rates: deque[Array] = deque(maxlen=2)  # (u − b)/w of the last solves, to guess the next

        def solve(weight: float, right: Array) -> Array:
            operator.work.factorizations += sweeps.factor(weight)
            right, most = sweeps.as_rows(np.ascontiguousarray(right, float)), self.max_iterations
            solution = right.copy()
            for factor, rate in zip((-1, 2), rates, strict=True) if len(rates) == 2 else ():
                add(solution, 1.0, factor * weight, rate, 0, len(solution))
            iterations = bicgstab.solve(
                sweeps.terms, preconditioner, weight, right, solution, *room, self.tolerance, most
            )
            operator.work.iterations += min(iterations, most)
            if iterations > most:
                residual = np.linalg.norm(room[0][bicgstab.RESIDUAL]) / np.linalg.norm(right)
                raise self.failure(float(residual), most)
            rates.append(solution - right)
            rates[-1] *= 1 / weight
            return solution.reshape(operator.shape)

        return solve
