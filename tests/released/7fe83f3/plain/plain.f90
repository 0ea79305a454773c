! A manufactured solution of an equation with Caputo-Fabrizio derivatives.
!
!     D(u, 0.3) + 2*D(u, 0.5) + 3*D(u, 0.7) = laplace(u) + f
!     u = (t**2 + 1)*sin(x)
!     0 < x < pi, 0 < t <= 1
!     D(h, alpha) = 1/(1 - alpha) * integral_0^t h'(s) exp(-beta (t - s)) ds, beta = alpha/(1 - alpha)
!
! To remake it:
!     cfgen manufacture '(1+t**2)*sin(x)' --name plain
!
! Written by cfgen 0.1.0.
! Fortran ignores case, so if your own time is called t: use plain, final_time => T
module plain
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  implicit none
  private
  public :: exact
  public :: initial
  public :: boundary
  public :: exact_x
  public :: forcing

  real(dp), parameter, public :: ALPHAS(3) = [0.3_dp, 0.5_dp, 0.7_dp]
  ! With M(alpha) folded in.
  real(dp), parameter, public :: WEIGHTS(3) = [1.0_dp, 2.0_dp, 3.0_dp]
  ! DOMAIN(axis, 1) is the low end, and DOMAIN(axis, 2) the high one.
  real(dp), parameter, public :: DOMAIN(1, 2) = reshape([ &
    0.0_dp, &
    3.141592653589793_dp], [1, 2])
  real(dp), parameter, public :: T = 1.0_dp
  character(*), parameter, public :: KERNEL_NAME = 'cf'
  real(dp), parameter :: pi = 3.141592653589793_dp

contains

  ! The exact solution u.
  elemental function exact(x, t) result(value)
    real(dp), intent(in) :: x, t
    real(dp) :: value
    value = sin(x) * (t**2 + 1.0_dp)
  end function exact

  ! u at t = 0.
  elemental function initial(x) result(value)
    real(dp), intent(in) :: x
    real(dp) :: value
    value = exact(x, 0.0_dp)
  end function initial

  ! u on the Dirichlet sides. Elsewhere it is wrong on purpose.
  elemental function boundary(x, t) result(value)
    real(dp), intent(in) :: x, t
    real(dp) :: value
    value = x * (pi - x) + exact(x, t)
  end function boundary

  ! du/dx.
  elemental function exact_x(x, t) result(value)
    real(dp), intent(in) :: x, t
    real(dp) :: value
    value = cos(x) * (t**2 + 1.0_dp)
  end function exact_x

  ! D^alpha of t**2.
  pure function cf_derivative_1(t, alpha) result(value)
    real(dp), intent(in) :: t, alpha
    real(dp) :: value, beta
    beta = alpha / (1.0_dp - alpha)
    value = 2.0_dp * power_exp(1.0_dp, 0.0_dp, beta, t) / (1.0_dp - alpha)
  end function cf_derivative_1

  ! The forcing f.
  elemental function forcing(x, t) result(value)
    real(dp), intent(in) :: x, t
    real(dp) :: value
    value = sin(x) * (t**2 + cf_derivative_1(t, 0.3_dp) + 2.0_dp * cf_derivative_1(t, 0.5_dp) &
        + 3.0_dp * cf_derivative_1(t, 0.7_dp) + 1.0_dp)
  end function forcing

  ! integral_0^t s^m exp(w s) exp(-beta (t - s)) ds, for a whole m.
  pure complex(dp) function memory(m, w, beta, t)
    integer, intent(in) :: m
    complex(dp), intent(in) :: w
    real(dp), intent(in) :: beta, t
    complex(dp) :: z, growth, term
    integer :: k
    z = (w + beta) * t
    growth = exp(w * t)
    if (abs(z) > m + 1) then  ! Integration by parts, which gives the textbook formula. It cancels where z is small.
      memory = (growth - exp(-beta * t)) / (w + beta)
      do k = 1, m
        memory = (t**k * growth - k * memory) / (w + beta)
      end do
    else  ! Its power series in z, which also holds at the resonance w = -beta.
      term = 1
      memory = 1
      k = m + 1
      do while (abs(real(term)) + abs(aimag(term)) > 1e-22_dp)
        k = k + 1
        term = -term * z / k
        memory = memory + term
      end do
      memory = t**(m + 1) / (m + 1) * growth * memory
    end if
  end function memory

  pure real(dp) function power_exp(m, w, beta, t)
    real(dp), intent(in) :: m, w, beta, t
    power_exp = real(memory(nint(m), cmplx(w, kind=dp), beta, t))
  end function power_exp

end module plain
