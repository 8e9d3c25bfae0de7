"""Kim, Oh and Kim 2010: a dictionary with learners' variants, pruned by their confusability."""
