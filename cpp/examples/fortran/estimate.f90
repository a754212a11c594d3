! Reads n, then n lines of "s1 s2 x y", from standard input, and prints the effect of x on y.
program estimate
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none

  type, bind(c) :: bv_result
    real(c_double) :: beta, se, ci_low, ci_high, pvalue, bandwidth
    integer(c_int64_t) :: d, voter_count
    integer(c_int32_t) :: verdict, basis, orthonormalized, failure
    integer(c_int64_t) :: warnings
    real(c_double) :: unit_bias
    integer(c_int64_t) :: reserved(7)
  end type

  interface
    integer(c_int32_t) function bv_estimate(n, y, x, dim, coords, options, fit) bind(c)
      import
      integer(c_int64_t), value :: n, dim
      real(c_double), intent(in) :: y(*), x(*), coords(*)
      type(c_ptr), value :: options
      type(bv_result), intent(out) :: fit
    end function
    type(c_ptr) function bv_message() bind(c)
      import
    end function
    type(c_ptr) function bv_verdict_name(verdict) bind(c)
      import
      integer(c_int32_t), value :: verdict
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

  integer(c_int64_t) :: n, i
  real(c_double), allocatable :: coords(:, :), x(:), y(:)
  type(bv_result) :: fit

  read (*, *) n
  allocate (coords(n, 2), x(n), y(n))
  read (*, *) (coords(i, :), x(i), y(i), i=1, n)

  if (bv_estimate(n, y, x, 2_c_int64_t, coords, c_null_ptr, fit) /= 0) then
    write (error_unit, '(*(a))') letters(bv_message())
    stop 1
  end if
  print '(3(es20.12, 1x), *(a))', fit%beta, fit%ci_low, fit%ci_high, &
    letters(bv_verdict_name(fit%verdict))

contains

  function letters(text)
    type(c_ptr), intent(in) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(text, letters, [strlen(text)])
  end function

end program
