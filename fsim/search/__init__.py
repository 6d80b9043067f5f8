"""Search that knows no shop: stopping rules, history, a genetic algorithm and annealing."""
