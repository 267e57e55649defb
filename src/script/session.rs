//! Runs scripts one after another, keeping their variables, functions and imports.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use rhai::{
    AST, Caches, Dynamic, Engine, EvalAltResult, EvalContext, Expr, GlobalRuntimeState, Position,
    Scope, StmtBlock,
};

use super::diagnosis::{self, Diagnostic};
use super::engine;
use super::environment::{Environment, Settings};
use super::failure::RhaiResult;
use super::modules::Modules;
use super::number::Number;
use super::source::Source;
use super::value::show_quoted;
use super::vocabulary::Vocabulary;
use crate::base::error;

/// Must be made and used on a thread with a stack of [`engine::STACK_BYTES`].
pub struct Session {
    engine: Engine,
    environment: Rc<Environment>,
    modules: Modules,
    /// Holds the imports.
    state: GlobalRuntimeState,
    scope: Scope<'static>,
    functions: AST,
    has_exited: bool,
}

/// The value of a script's last statement.
pub struct Answer(Dynamic);

impl Answer {
    pub fn text(&self) -> Option<String> {
        (!self.0.is_unit()).then(|| show_quoted(&self.0))
    }
}

impl Session {
    pub fn new(settings: Settings, print: impl Fn(&str) + 'static) -> Self {
        let environment = Rc::new(Environment { settings, ..Environment::default() });
        let modules = Modules::new(environment.clone());
        let mut engine = engine::build(&environment, &modules);
        engine.on_print(print);
        let state = engine.new_global_runtime_state();
        let (scope, functions) = (Scope::new(), AST::empty());
        Self { engine, environment, modules, state, scope, functions, has_exited: false }
    }

    /// After a failure, what the script had defined until then can still be inspected.
    pub fn run(&mut self, source: Source) -> Result<Answer, Diagnostic> {
        self.modules.reset();
        let source = Rc::new(source);
        diagnosis::warn_of_pitfalls(&source);
        let text = self.environment.sources.borrow_mut().add(source);
        match catch_unwind(AssertUnwindSafe(|| self.evaluate(&text))) {
            Ok(Ok(value)) => Ok(Answer(value)),
            Ok(Err(failure)) => Err(match (&*failure, failure.unwrap_inner()) {
                (EvalAltResult::Return(value, _), _) => return Ok(Answer(value.clone())),
                (_, EvalAltResult::Exit(status, _)) => {
                    self.has_exited = true;
                    if status.is_unit() || Number::of(status).is_some_and(|n| n.real() == 0.0) {
                        return Ok(Answer(Dynamic::UNIT));
                    }
                    Diagnostic::from(error!("the script called `exit({})`", show_quoted(status)))
                }
                _ => {
                    let sources = self.environment.sources.borrow();
                    diagnosis::diagnose(&failure, &sources, &self.vocabulary())
                }
            }),
            Err(_) => Err(Diagnostic::from(error!(
                "Seam failed internally";
                "this is a fault in Seam; please report it with the script and the message above"
            ))),
        }
    }

    /// As [`Self::run`], but an input that fails defines nothing.
    pub fn run_or_forget(&mut self, source: Source) -> Result<Answer, Diagnostic> {
        let (variables, state, functions) =
            (self.scope.len(), self.state.clone(), self.functions.clone());
        self.run(source).inspect_err(|_| {
            self.scope.rewind(variables);
            (self.state, self.functions) = (state, functions);
        })
    }

    /// Rhai's own `run` would drop the imports at the end.
    fn evaluate(&mut self, text: &str) -> RhaiResult {
        let ast = self.engine.compile(text)?;
        self.functions.combine(ast.clone_functions_only());
        self.state.lib = [self.functions.shared_lib().clone()].into_iter().collect();
        let block =
            StmtBlock::new(ast.statements().iter().cloned(), Position::NONE, Position::NONE);
        let (block, mut caches) = (Expr::Stmt(block.into()), Caches::new());
        let mut context =
            EvalContext::new(&self.engine, &mut self.state, &mut caches, &mut self.scope, None);
        #[expect(deprecated, reason = "Rhai marks this as deprecated to say that it may change")]
        context.eval_expression_tree_raw(&(&block).into(), false)
    }

    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// Whether a script has called `exit()`.
    pub fn has_exited(&self) -> bool {
        self.has_exited
    }

    pub fn vocabulary(&self) -> Vocabulary {
        Vocabulary::new(&self.engine, &self.scope, &self.functions, &self.state)
    }

    /// The text of a variable's value.
    pub fn describe(&self, variable: &str) -> Option<String> {
        self.scope.get(variable).map(show_quoted)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Pieces of code, none of which can loop.
    const FRAGMENTS: &str = "- - ^ ** ( ( ) ) [ [ ] ] { } #{ ${ ` ` \" ' \\ . .. , ; : :: | ? ! # < = + / \
                             // /* */ /** /// 0 1 5. .5 1e 0x e a a pi f if else fn let import é − \n \r";

    fn garbled_script() -> impl Strategy<Value = String> {
        let fragments: Vec<&str> = FRAGMENTS.split(' ').chain([" "; 8]).collect();
        prop::collection::vec(prop::sample::select(fragments), 0..14)
            .prop_map(|parts| parts.concat())
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        /// Set `PROPTEST_CASES` for a longer search.
        #[test]
        fn garbled_scripts_get_a_report_that_points_into_them(text in garbled_script()) {
            let mut session = Session::new(Settings::default(), |_| {});
            if let Err(report) = session.run(Source::new("input", &text)) {
                prop_assert_ne!(report.error.message(), "Seam failed internally");
                prop_assert!(report.place.is_none_or(|at| at.source.text.get(at.span()).is_some()));
            }
        }
    }

    #[test]
    fn a_panic_keeps_the_session() {
        let mut session = Session::new(Settings::default(), |_| {});
        session.engine.register_fn("fault", || -> i64 { panic!("a fault in a binding") });
        let mut input = |text| session.run_or_forget(Source::new("input", text));
        assert!(input("let kept = 41; fn next(n) { n + 1 }").is_ok());
        let failure = input("for i in 0..2 { let kept = [1].map(|n| fault()); }").err().unwrap();
        assert_eq!(failure.error.message(), "Seam failed internally");
        assert_eq!(input("next(kept)").ok().and_then(|answer| answer.text()).unwrap(), "42");
    }
}
