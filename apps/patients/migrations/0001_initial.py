import django.db.models.deletion
import simple_history.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='HistoricalPatient',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('tracking_id', models.CharField(db_index=True, editable=False, max_length=12)),
                ('patient_name', models.TextField(blank=True)),
                ('date_of_birth', models.DateField(null=True)),
                ('approximate_age', models.TextField(blank=True)),
                ('gender', models.TextField(blank=True)),
                ('language', models.TextField(blank=True)),
                ('triage_tag', models.TextField(blank=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical patient',
                'verbose_name_plural': 'historical patients',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Patient',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('tracking_id', models.CharField(editable=False, max_length=12, unique=True)),
                ('patient_name', models.TextField(blank=True)),
                ('date_of_birth', models.DateField(null=True)),
                ('approximate_age', models.TextField(blank=True)),
                ('gender', models.TextField(blank=True)),
                ('language', models.TextField(blank=True)),
                ('triage_tag', models.TextField(blank=True)),
                ('search_text', models.TextField(editable=False)),
                ('incident', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='patients', to='incidents.incident')),
            ],
            options={
                'abstract': False,
            },
        ),
    ]
