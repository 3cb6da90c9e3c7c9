package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
)

func newConfig(e *app.Env) *cobra.Command {
	cmd := newConfigList(e)
	cmd.Use, cmd.Short = "config", "Show and change your settings"
	cmd.Long = `Show and change your settings. Alone, it lists them.

A setting comes from the first of these that has it: a flag, a TRUSTCTL_ variable,
config.toml in the repository's folder, and trustctl/config.toml in your own
configuration folder. Settings are not shared, and never change the circle's rules.`
	cmd.Example = app.Examples("trustctl config", "trustctl config set --user format json")
	app.Adopt(cmd, newConfigList(e), newConfigGet(e), newConfigSet(e), newConfigUnset(e))
	return cmd
}

func settingColumns() []render.Column[app.Value] {
	return []render.Column[app.Value]{
		render.Text("key", func(v app.Value) string { return v.Key }),
		render.OptionalText("value", func(v app.Value) string { return v.Text }),
		render.Text("source", func(v app.Value) string { return v.Source }),
		render.Text("about", func(v app.Value) string { return v.About }),
	}
}

func newConfigList(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the settings, and where each value comes from",
		Example: app.Examples("trustctl config list"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error { return render.List(out, settingColumns(), e.Values()) }
	return cmd
}

func newConfigGet(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "get SETTING",
		Short:   "Print the value of one setting",
		Example: app.Examples("trustctl config get lock-timeout"),
	}
	out := e.Printer(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		setting, err := app.FindSetting(args[0])
		if err != nil {
			return err
		}
		values := e.Values()
		value := values[slices.IndexFunc(values, func(v app.Value) bool { return v.Key == setting.Key })]
		// Scripts expect the bare value, even where the format setting is on.
		if !cmd.Flags().Changed("format") && !cmd.Flags().Changed("json") {
			out.Format = ""
		}
		return render.Report(out, settingColumns(), value, func(p *render.Page) { p.Line("%s", value.Text) })
	}
	return cmd
}

func newConfigSet(e *app.Env) *cobra.Command {
	return editConfig(e, &cobra.Command{
		Use:     "set SETTING VALUE",
		Short:   "Save a setting",
		Long:    "Save a setting for this repository, or with --user for all of them.\nThe file is written anew, without its comments.",
		Example: app.Examples("trustctl config set access-log true", "trustctl config set --user format json"),
	}, func(file *app.ConfigFile, setting app.Setting, args []string) error {
		if err := file.Set(setting, args[1]); err != nil {
			return err
		}
		if e.Getenv(setting.Variable()) != "" {
			e.Warn("%s is set, and overrides this", setting.Variable())
		}
		return nil
	})
}

func newConfigUnset(e *app.Env) *cobra.Command {
	return editConfig(e, &cobra.Command{
		Use:     "unset SETTING",
		Short:   "Remove a saved setting",
		Example: app.Examples("trustctl config unset --user format"),
	}, func(file *app.ConfigFile, setting app.Setting, _ []string) error {
		removed, err := file.Unset(setting)
		if err == nil && !removed {
			e.Say("%s was not set in %s", setting.Key, file.Path)
		}
		return err
	})
}

func editConfig(e *app.Env, cmd *cobra.Command, edit func(*app.ConfigFile, app.Setting, []string) error) *cobra.Command {
	user := cmd.Flags().Bool("user", false, "change your own file, not the repository's")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		setting, err := app.FindSetting(args[0])
		if err != nil {
			return err
		}
		var file *app.ConfigFile
		if *user {
			file, err = e.UserConfig()
		} else if file, err = e.RepoConfig(); err != nil {
			err = objects.ClassDamaged.Errorf("%w", err).WithHint("point at one with -C DIR, or give --user to change your own settings")
		}
		if err != nil {
			return err
		}
		return edit(file, setting, args)
	}
	return app.WithoutSettings(cmd)
}
