// Recruits against spawners, with lognormal errors.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(spawners);
  DATA_VECTOR(recruits);
  DATA_INTEGER(ricker);
  PARAMETER(log_alpha);
  PARAMETER(log_beta);
  PARAMETER(log_sd);

  vector<Type> crowding = exp(log_beta) * spawners;
  if (!ricker) crowding = log(Type(1) + crowding);
  vector<Type> log_expected = log_alpha + log(spawners) - crowding;
  vector<Type> log_recruits = log(recruits);
  REPORT(log_expected);
  return -sum(dnorm(log_recruits, log_expected, exp(log_sd), true));
}
