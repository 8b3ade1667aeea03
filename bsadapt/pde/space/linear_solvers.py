"""Linear solvers for the implicit steps of two-asset problems."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from bsadapt.arrays import Array
from bsadapt.errors import SolveError
from bsadapt.inputs.settings import Part, register, setting
from bsadapt.pde import kernels
from bsadapt.pde.space.kronecker_operator import KroneckerOperator, Solve

Map = Callable[[Array], Array]


class Solver(Part):
    """How the linear systems of two assets are solved. One asset always uses banded LU."""

    @abstractmethod
    def prepare(self, operator: KroneckerOperator) -> Solve:
        """A function from (w, b) to the solution of (I − wA)u = b."""


@register("sparse_lu")
class SparseLU(Solver):
    """SuperLU on the assembled matrix, factored again whenever the step changes."""

    def prepare(self, operator: KroneckerOperator) -> Solve:
        from scipy.sparse.linalg import splu

        @functools.lru_cache(maxsize=1)
        def factored(weight: float) -> Map:
            operator.work.factorizations += 1
            return splu(operator.shifted_matrix(weight), permc_spec="MMD_AT_PLUS_A").solve

        return lambda weight, right: factored(weight)(right.ravel()).reshape(right.shape)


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
        held, preconditioner = math.nan, None

        def count(_residual: float) -> None:
            operator.work.iterations += 1

        def solve(weight: float, right: Array) -> Array:
            nonlocal held, preconditioner
            if not 1 / 4 < weight / held < 4:
                factors = spilu(operator.shifted_matrix(weight), permc_spec="MMD_AT_PLUS_A")
                held, preconditioner = weight, LinearOperator((size, size), factors.solve)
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
    """BiCGStab, preconditioned by (I − wL₁)⊗(I − wL₂): banded solves along each axis in turn.

    No matrix is assembled, and a new step costs only two one-dimensional factorizations.
    """

    def prepare(self, operator: KroneckerOperator) -> Solve:
        factors = [np.empty_like(band) for band in operator.own]
        held = math.nan

        def precondition(u: Array) -> Array:
            solve_down = kernels.kronecker.solve_down
            return solve_down(factors[1], solve_down(factors[0], u))

        def solve(weight: float, right: Array) -> Array:
            nonlocal held
            if weight != held:
                for band, lu in zip(operator.own, factors, strict=True):
                    kernels.banded.factor(band, weight, lu)
                held = weight
                operator.work.factorizations += 1
            return self._bicgstab(operator, weight, precondition, right)

        return solve

    def _bicgstab(
        self, operator: KroneckerOperator, weight: float, precondition: Map, right: Array
    ) -> Array:
        """Van der Vorst (1992). Written out, since on small grids SciPy's overhead dominates."""

        def search(direction: Array) -> tuple[Array, Array]:
            move = precondition(direction)
            return move, move - weight * operator.apply(move)

        enough = self.tolerance**2 * np.vdot(right, right)
        solution, residual = right.copy(), weight * operator.apply(right)
        shadow, direction = residual.copy(), residual.copy()
        rho = np.vdot(shadow, residual)
        for _ in range(self.max_iterations):
            if np.vdot(residual, residual) <= enough:
                return solution
            operator.work.iterations += 1
            move, image = search(direction)
            alpha = rho / np.vdot(shadow, image)
            solution += alpha * move
            residual -= alpha * image
            if np.vdot(residual, residual) <= enough:
                return solution
            move, second_image = search(residual)
            omega = np.vdot(second_image, residual) / np.vdot(second_image, second_image)
            solution += omega * move
            residual -= omega * second_image
            rho, previous_rho = np.vdot(shadow, residual), rho
            direction = residual + rho / previous_rho * alpha / omega * (direction - omega * image)
        if np.vdot(residual, residual) <= enough:
            return solution
        left = float(np.linalg.norm(residual) / np.linalg.norm(right))
        raise self.failure(left, self.max_iterations)
