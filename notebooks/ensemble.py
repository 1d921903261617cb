# %% [markdown]
# # The models

# %% tags=["parameters"]
dataset = "hake-reference-set"

# %%
from ensemble_lib.notebook import open_chapter
from ensemble_lib.wording import counted

chapter = open_chapter(dataset, "ensemble")
models = chapter.tables["models"]

# %%
chapter.say("The ensemble has {size} ({tab:models}).", size=counted(len(models), "model"))
chapter.cautions()
chapter.table("models", models.head(40), "The models of the ensemble.", file="models")
