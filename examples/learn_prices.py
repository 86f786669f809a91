"""A layer that learns a model's parameters: generators' costs, from how they were dispatched.

It needs cvxpylayers and PyTorch. Name a PNG file to save the picture.
"""

import fnmatch
import sys

import cvxpy as cp
import torch
from cvxpylayers.torch import CvxpyLayer

import galahad_plugin as gp

output, price, demand = cp.Variable(4), cp.Parameter(4), cp.Parameter()
cost = price @ output + cp.sum_squares(output)
dispatch = cp.Problem(cp.Minimize(cost), [cp.sum(output) == demand, output >= 0, output <= 2])
layer = CvxpyLayer(dispatch, [price, demand], [output], solver=gp.layer_solver())

true_prices = torch.tensor([1.0, 2.0, 4.0, 5.0]).double()
demands = torch.linspace(0.3, 7.7, 16).double()
[observed] = layer(true_prices, demands)

# The dispatch depends only on differences of prices, so the first guess is given the right mean.
prices = torch.full_like(true_prices, 3.0).requires_grad_()
optimiser, history = torch.optim.SGD([prices], lr=3.0), []
for _ in range(40):
    optimiser.zero_grad()
    loss = (layer(prices, demands)[0] - observed).square().sum(dim=1).mean()
    history.append([loss.item(), *prices.tolist()])
    loss.backward()
    optimiser.step()
print("Learned prices:", *(f"{learned:.3f}" for learned in prices.tolist()))

for file in fnmatch.filter(sys.argv[1:], "*.png"):
    from matplotlib.figure import Figure

    figure = Figure((9, 3.4), layout="constrained")
    losses, guesses = figure.subplots(1, 2)
    losses.semilogy([step[0] for step in history])
    losses.set(xlabel="step", ylabel="squared error of the dispatch")
    guesses.plot([step[1:] for step in history])
    guesses.hlines(true_prices, 0, len(history), "grey", "dotted", label="true prices")
    guesses.set(xlabel="step", ylabel="prices")
    guesses.legend()
    figure.savefig(file)
