! Second-order finite differences with the fast L1 formula, on a generated case in 1-D that is named heat.
!
!     cfgen manufacture "exp(t)*cos(3*x)" --name heat --lang fortran
!     gfortran -O2 generated/heat/heat.f90 solver.f90 -o solver
!     cfgen manufacture "exp(t)*cos(3*x)" --name heat --command "./solver {steps} {n} {out}" --expect-time 2
program solver
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use heat
  implicit none
  real(dp), allocatable :: x(:), u(:), next(:), upper(:), F(:, :)
  real(dp) :: decay(size(ALPHAS)), gain(size(ALPHAS)), h, dt, eta
  character(4096) :: word
  integer :: steps, n, j, k, out

  call get_command_argument(1, word)
  read (word, *) steps
  call get_command_argument(2, word)
  read (word, *) n
  allocate (x(0:n), u(0:n), next(0:n), upper(0:n), F(0:n, size(ALPHAS)), source=0.0_dp)
  h = (DOMAIN(1, 2) - DOMAIN(1, 1)) / n
  dt = T / steps
  decay = exp(-ALPHAS / (1 - ALPHAS) * dt)
  gain = (1 - decay) / (ALPHAS * dt)
  eta = sum(WEIGHTS * gain)
  x(:) = DOMAIN(1, 1) + h * [(j, j=0, n)]
  u(:) = initial(x)

  do k = 1, steps  ! Thomas's algorithm for (eta - d^2/dx^2) next = load
    next(:) = forcing(x, k * dt) + eta * u - matmul(F, WEIGHTS * decay)
    next([0, n]) = boundary(x([0, n]), k * dt)
    do j = 1, n - 1
      upper(j) = 1 / (2 + eta * h**2 - upper(j - 1))
      next(j) = (h**2 * next(j) + next(j - 1)) * upper(j)
    end do
    do j = n - 1, 1, -1
      next(j) = next(j) + upper(j) * next(j + 1)
      F(j, :) = decay * F(j, :) + gain * (next(j) - u(j))
    end do
    u(:) = next
  end do

  call get_command_argument(3, word)
  open (newunit=out, file=trim(word), action='write')
  write (out, '(2es26.16e3)') (x(j), u(j), j=0, n)
  close (out)
end program solver
