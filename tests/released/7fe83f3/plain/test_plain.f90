! Holds the module to values from the definition, under your compiler. Written by cfgen 0.1.0.
!
!     gfortran plain.f90 \
!         test_plain.f90 -o selftest && ./selftest
program selftest
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use plain
  implicit none
  integer :: failures = 0

  call check('exact', &
             exact(2.794_dp, 1.0_dp), &
             0.6812708410227203_dp, 2e-11_dp)
  call check('exact', &
             exact(1.0641_dp, 0.5731_dp), &
             1.161528018250733_dp, 2e-11_dp)
  call check('exact', &
             exact(2.2873_dp, 0.0419_dp), &
             0.7554304706020766_dp, 2e-11_dp)
  call check('initial', &
             initial(2.794_dp), &
             0.3406354205113601_dp, 2e-11_dp)
  call check('boundary', &
             boundary(0.0_dp, 0.5731_dp), &
             0.0_dp, 2e-11_dp)
  call check('boundary', &
             boundary(3.141592653589793_dp, 0.5731_dp), &
             1.626874214834255e-16_dp, 2e-11_dp)
  call check('forcing', &
             forcing(2.794_dp, 1.0_dp), &
             3.89749115304005_dp, 3.9e-11_dp)
  call check('forcing', &
             forcing(1.0641_dp, 0.5731_dp), &
             4.42408842874476_dp, 4.4e-11_dp)
  call check('forcing', &
             forcing(2.2873_dp, 0.0419_dp), &
             0.7753510466132205_dp, 7.8e-12_dp)
  call check('forcing', &
             forcing(0.5575_dp, 0.8263_dp), &
             4.553996517480275_dp, 4.6e-11_dp)
  call check('forcing', &
             forcing(1.7807_dp, 0.2897_dp), &
             2.134841133350887_dp, 2.1e-11_dp)
  call check('forcing', &
             forcing(3.0039_dp, 0.1361_dp), &
             0.1760206921791328_dp, 1.8e-12_dp)
  print '(a, ": ", i0, " of 12 values are right")', merge('FAIL', 'PASS', failures > 0), 12 - failures
  if (failures > 0) stop 1

contains

  subroutine check(label, found, expected, tolerance)
    character(*), intent(in) :: label
    real(dp), intent(in) :: found, expected, tolerance
    if (abs(found - expected) <= tolerance) return
    print *, label, ' gives', found, ', and should give', expected
    failures = failures + 1
  end subroutine check

end program selftest
