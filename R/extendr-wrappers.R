# Generated from src/rust by `make document`: do not edit by hand.

# nolint start
start_estimate <- function(spec, options, threads) .Call(wrap__start_estimate, spec, options, threads)
start_overlap <- function(spec, radius, side, threads) .Call(wrap__start_overlap, spec, radius, side, threads)
start_orderings <- function(before, count, limit) .Call(wrap__start_orderings, before, count, limit)
job_wait <- function(job) .Call(wrap__job_wait, job)
job_reply <- function(job, values) .Call(wrap__job_reply, job, values)
job_close <- function(job) .Call(wrap__job_close, job)
start_logpost <- function(model, spec, threads) .Call(wrap__start_logpost, model, spec, threads)
start_memberships <- function(model, spec, limit, threads) .Call(wrap__start_memberships, model, spec, limit, threads)
start_probabilities <- function(model, spec, threads) .Call(wrap__start_probabilities, model, spec, threads)
start_empty_terms <- function(model, spec, threads) .Call(wrap__start_empty_terms, model, spec, threads)
start_exact <- function(model, allocation, threads) .Call(wrap__start_exact, model, allocation, threads)
start_ecr <- function(allocations, pivot, components, threads) .Call(wrap__start_ecr, allocations, pivot, components, threads)
start_stephens <- function(probabilities, shape, threads) .Call(wrap__start_stephens, probabilities, shape, threads)
start_model_stephens <- function(model, spec, threads) .Call(wrap__start_model_stephens, model, spec, threads)
start_alignment <- function(spec, threads) .Call(wrap__start_alignment, spec, threads)
start_search <- function(model, search, threads) .Call(wrap__start_search, model, search, threads)
start_sampler <- function(model, run, options, threads) .Call(wrap__start_sampler, model, run, options, threads)
chain_mean <- function(values, lengths) .Call(wrap__chain_mean, values, lengths)
describe_columns <- function(values, draws) .Call(wrap__describe_columns, values, draws)
find_improper <- function(values, rows, columns, tolerance) .Call(wrap__find_improper, values, rows, columns, tolerance)
# nolint end
