"""Results on disk: their files and formats, and one typed result of any kind."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.results.editions import (
        EDITIONS,
        History,
        adopt_earlier_results,
        edition_folders,
        edition_number,
        keep_edition,
        read_history,
        same_study,
    )
    from smokefit.results.ledger import (
        HIDDEN,
        NotOursError,
        entries,
        is_current,
        publishing,
        require_own,
        require_unchanged_data,
    )
    from smokefit.results.loading import Results, load_results, pool_folder
    from smokefit.results.saved_fits import (
        covariate_table,
        load_fits,
        read_inputs,
        restore_holdout,
        write_inputs,
        write_models,
        write_optima,
        write_posterior_of,
        write_sampling,
    )
    from smokefit.results.storage import (
        FORMAT_VERSION,
        read_json,
        read_table,
        read_tables,
        table_path,
        understood,
        write_json,
        write_table,
        write_tables,
    )
    from smokefit.results.summary import (
        ANSWERS,
        NOT_FITTED,
        FitRecord,
        Kind,
        MethodRecord,
        SamplerRecord,
        Summary,
        cautions_in,
        warnings_json,
    )
else:
    __getattr__ = on_first_use(__name__)
