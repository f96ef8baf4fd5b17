def find_mend(claim, witness, lemmas, seconds):
    return None
